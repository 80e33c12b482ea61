"""The built-in plugins. They are reached through entry points, like anyone else's."""
