"""Tables of numbers, as editors, spreadsheets and measuring programs save them."""
