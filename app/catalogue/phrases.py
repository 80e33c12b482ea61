"""Describing an entry in words, for the terminal and the viewer."""

from mechwright.catalogue.entry import Entry, error_index

_SHOWN_ERRORS = (1.0, 0.1)


def describe_entry(entry: Entry) -> dict[str, str]:
    """Describe an entry as phrases by label. Empty ones are left out."""
    traits, mechanism = entry.traits, entry.mechanism
    length = f" {mechanism.unit}".rstrip()
    ((what, output),) = traits.output.items()
    counts = {"link": traits.links, "fixed pivot": traits.pivots, "regulator": traits.regulators}
    parts = [f"{n} {name}s" if n > 1 else f"1 {name}" for name, n in counts.items() if n]
    stroke_unit = "°" if what == "link" else length

    def at_errors(lengths: tuple[float, ...], unit: str) -> str:
        return "; ".join(
            f"{lengths[error_index(e)]:g}{unit} within {e:g}%" for e in _SHOWN_ERRORS if lengths
        )

    found = {
        "For": entry.purpose,
        "Dimensions": entry.source,
        "Kind": entry.kind,
        "Machine": entry.machine,
        "Structure": ", ".join([*parts, f"class {traits.group_class}"]),
        "Drive": "makes full turns" if traits.full_rotation else "goes to and fro",
        "Transmission": f"{traits.transmission_angle:.1f}° at least",
        "Output": f"{what} {output}",
        "Stroke": f"{traits.stroke:.4g}{stroke_unit}" if traits.stroke else "",
        "Function": ", ".join(traits.function),
        "Time ratio": f"{traits.time_ratio:g}" if traits.time_ratio else "",
        "Dwell": at_errors(traits.dwell, length if mechanism.drive.slide else "°"),
        "Path": ", ".join(traits.path),
        "Straight": at_errors(traits.straight, "% of its span"),
    }
    return {label: text for label, text in found.items() if text}
