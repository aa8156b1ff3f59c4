"""XML, read piece by piece and without entities, which could unpack to any size or fetch files."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cosim.drives.text import Text
from fmu_export.errors import BadInput

_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|gpx\b|fcd-export\b)")


def root_tag(text: Text) -> str | None:
    """None if the text is not XML. Entities are declared before the root, so none gets past."""
    return next(local_name(e) for _, e in events(text)) if _START.match(text.start) else None


def events(text: Text) -> Iterator[tuple[str, Element]]:
    """The start and the end of each element."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    with text.open() as file:
        file.read(len(text.start) - len(text.start.lstrip()))
        try:
            yield from iterparse(file, ("start", "end"))
        except DefusedXmlException:
            raise BadInput("this XML declares entities, which are not read.") from None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]
