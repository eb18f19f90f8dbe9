"""A student's Markdown as HTML. Formulas become MathML, pictures are kept, and all else is text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from typing import Any
from urllib.parse import unquote

import mistune
from markupsafe import Markup, escape

from .pictures import DATA_URL

CAN_TYPESET = find_spec("math_core") is not None
_MAX_TYPESET = 50_000  # longer text is shown as typed, which is quick
_PICTURE = re.compile(
    r"""!\[[^\]\n]{0,500}\]\(<?([^)>"\n]+)[^)\n]{0,500}\)"""
    r"""|<img\b[^<>]{0,500}?\bsrc=["']?([^"'<>]+)[^<>]*>"""
)
# As in Jupyter, formulas are taken out first, so that Markdown leaves their * and _ alone.
_NOT_MARKDOWN = re.compile(
    r"(?P<code>```.*?```|`[^`\n]+`|\\\$)"
    r"|\$\$(?P<block>.+?)\$\$|\\{1,2}\[(?P<bracketed>.+?)\\{1,2}\]"
    r"|(?P<environment>\\begin\{(?P<kind>[a-z]+\*?)\}.*?\\end\{(?P=kind)\})"
    r"|\$(?P<inline>(?:\\.|(?!\n *\n)[^$\\])+)\$|\\{1,2}\((?P<round>.+?)\\{1,2}\)"
    r"|(?P<times>(?<=[\w)])\*(?=[\w(]))|(?P<newline><br */?>)",
    re.DOTALL,
)
_SLOT = re.compile("\ue000(\\d+)\ue001")
# What Jupyter's MathJax knows, and the converter knows by another name.
_ENVIRONMENTS = {"split": "aligned", "eqnarray": "aligned", "eqnarray*": "aligned"}
_ENVIRONMENTS |= {"align": "aligned", "align*": "aligned", "gather": "gathered"}
_MACROS = {"mbox": r"\text{#1}", "hbox": r"\text{#1}", "boxed": r"\left[#1\right]"}
_MACROS |= {"pmb": r"\boldsymbol{#1}", "mathds": r"\mathbb{#1}"}
_MACROS |= {"substack": r"\begin{matrix}#1\end{matrix}"}


@cache
def _converter() -> Any:
    from math_core import LatexToMathML

    return LatexToMathML(macros=_MACROS, allow_unreliable_rendering=True)


def _formula(tex: str, is_block: bool) -> str:
    """MathML, or the formula as it was typed if that fails."""
    bare = re.sub(r"\\(begin|end)\{equation\*?\}|\\nonumber\b|\\notag\b|\\label\{[^}]*\}", "", tex)
    bare = re.sub(r"\\tag\*?\{([^}]*)\}", r"\\qquad\\text{(\1)}", bare)
    bare = re.sub(r"(?<!\\)\$([^$]+)\$", r"}\1\\text{", bare)  # a formula inside \text
    for name, other in _ENVIRONMENTS.items():
        bare = bare.replace(f"{{{name}}}", f"{{{other}}}")
    if is_block and "\\\\" in bare:
        bare = rf"\begin{{gathered}}{bare}\end{{gathered}}"
    with suppress(Exception):
        return str(_converter().convert_with_local_state(bare, displaystyle=is_block))
    return str(Markup("<code>{}</code>").format(tex))


def picture(url: str, alt: str) -> Markup:
    return Markup('<img class="picture" alt="{}" src="{}">').format(alt, url)


class _Renderer(mistune.HTMLRenderer):
    """Puts what was taken out back in, but only into text and never into an attribute."""

    def __init__(self) -> None:
        super().__init__(escape=True)
        self.slots: list[str] = []

    def slot(self, html: str) -> str:
        self.slots.append(html)
        return f"\ue000{len(self.slots) - 1}\ue001"

    def filled(self, html: str) -> str:
        pieces = re.split(r"(<[^<>]*>)", html)
        pieces[::2] = [_SLOT.sub(lambda m: self.slots[int(m[1])], text) for text in pieces[::2]]
        return "".join(pieces)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return picture(url, "") if DATA_URL.fullmatch(url) else "[a picture that is not here]"


def render(text: str, pictures: Sequence[tuple[str, str]] = ()) -> Markup:
    """`pictures` are the cell's attachments. Those that the text does not place come after it."""
    renderer, attached, placed = _Renderer(), dict(pictures), set()

    def take_picture(found: re.Match[str]) -> str:
        link = (found[1] or found[2]).strip()
        name = link.removeprefix("attachment:")
        url = attached.get(name) or attached.get(unquote(name)) or link
        if not DATA_URL.fullmatch(url):
            return renderer.slot(escape(f"[a picture that is not in the notebook: {link[:80]}]"))
        placed.add(url)
        return renderer.slot(picture(url, "A picture in the answer"))

    def take_formula(found: re.Match[str]) -> str:
        if found["code"]:
            return found[0]
        if found["times"] or found["newline"]:
            return renderer.slot(found["times"] or "<br>")
        block = found["block"] or found["bracketed"] or found["environment"]
        tex = block or found["inline"] or found["round"]
        return found[0] if _SLOT.search(tex) else renderer.slot(_formula(tex, bool(block)))

    text = _PICTURE.sub(take_picture, re.sub("[\ue000\ue001]", "", text))
    if len(text) > _MAX_TYPESET:
        html = f"<pre>{escape(text)}</pre>"
    else:
        markdown = mistune.create_markdown(renderer=renderer, hard_wrap=True, plugins=["table"])
        html = str(markdown(_NOT_MARKDOWN.sub(take_formula, text)))
    rest = [picture(url, "A picture in the answer") for _, url in pictures if url not in placed]
    return Markup(renderer.filled(html) + "".join(rest))
