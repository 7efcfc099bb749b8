"""How results appear in a notebook."""

import html


class Svg(str):
    """The text of a picture, which a notebook draws."""

    def _repr_svg_(self) -> str:
        return str(self)


def report_html(report: str) -> str:
    """A plain report, with its first line in bold."""
    head, _, rest = report.partition("\n")
    return f'<p><strong>{html.escape(head)}</strong></p><pre style="white-space:pre-wrap">{html.escape(rest)}</pre>'
