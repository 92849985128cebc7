"""The places on the chest, under the names that people give them."""

import re
from collections.abc import Iterable, Sequence

# In the order of an examination
AREAS = {
    "the aortic area": ("a", "av", "ao", "aor", "aortic", "rusb", "ursb"),
    "the pulmonary area": ("p", "pv", "pul", "pulm", "pulmonary", "pulmonic", "lusb", "ulsb"),
    "Erb's point": ("erb", "erbs"),
    "the tricuspid area": ("t", "tv", "tri", "tricuspid", "llsb"),
    "the apex": ("m", "mv", "mit", "mitral", "apex", "apical", "bicuspid"),
}
_AREA_OF = {name: area for area, names in AREAS.items() for name in names}


def area_of(site: str | None) -> str | None:
    """Return the one area that a site's name, or a word in a file's name, stands for.

    Examples:
        >>> [area_of(each) for each in ("MV", "024_sup_Mit.wav", "a0001.wav", "AV to MV")]
        ['the apex', 'the apex', None, None]
    """
    name = str(site).strip().casefold()
    words = [name, *re.findall("[a-z]{2,}", name)]
    areas = {_AREA_OF[word] for word in words if word in _AREA_OF}
    return areas.pop() if len(areas) == 1 else None


def site_words(sites: Iterable[str | None]) -> str:
    """List some sites in the order of an examination. Sites of one area get its full name.

    Examples:
        >>> site_words(["apex", "back", "AV"]), site_words(["MV_1", "MV_2"]), site_words(["apex"])
        ('AV, apex and back', 'the apex (MV_1, MV_2)', 'the apex')
        >>> site_words(["2_Mit.wav", "2_Aor.wav", "x.wav"]), site_words(["2_Mit.wav"])
        ('the aortic area, the apex and x.wav', 'the apex')
    """
    areas = {str(site): area_of(site) for site in sites}
    names = sorted(areas, key=lambda name: [*AREAS, None].index(areas[name]))
    area = areas[names[0]]
    if area is None or len(set(areas.values())) > 1:
        # A file's name is given only where it does not say which area it is from.
        return listed([*dict.fromkeys(("." in name and areas[name]) or name for name in names)])
    given = [name for name in names if name.casefold() not in area.casefold().split()]
    given = [name for name in given if "." not in name]
    return f"{area} ({', '.join(given)})" if given else area


def listed(words: Sequence[str]) -> str:
    """Join words as in `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
