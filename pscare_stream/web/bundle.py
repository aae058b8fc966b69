"""The live page's files as one document, which may load nothing."""

import re
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

_STATIC = files(__package__) / "static"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|const|class) (\w+))", re.MULTILINE)
_STYLE_SHEET = re.compile(r'<link rel="stylesheet" href="static/([\w.]+)">')
_ENTRY = '<script type="module" src="static/app.js"></script>'


def document(stored_json: str) -> str:
    """Return the page with `stored_json` in place of a worker."""
    page, script = _read("index.html"), "\n".join(_modules("app", {}).values())
    style = "".join(map(_read, _STYLE_SHEET.findall(page)))
    icon = b64encode(_read("icon.svg").encode()).decode()
    policy = (
        f"default-src 'none'; script-src {_source(script)}; style-src {_source(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    page = _STYLE_SHEET.sub("", page).replace(
        "static/icon.svg", f"data:image/svg+xml;base64,{icon}"
    )
    head, tail = page.split(_ENTRY)
    # With no "<" left in it, no name can end the element or open a comment.
    data = stored_json.replace("<", "\\u003c")
    return (
        f'{head}<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<style>{style}</style>\n<script type="module">{script}</script>\n'
        f'<script id="stored" type="application/json">{data}</script>{tail}'
    )


def _modules(name: str, done: dict[str, str]) -> dict[str, str]:
    """Add a module after those it imports, as a function's result, so that its names stay its own.

    The scripts use only the forms of `import` and `export` that the two patterns know.
    """
    if name not in done:
        code = _read(f"{name}.js")
        for _, needed in _IMPORT.findall(code):
            _modules(needed, done)
        exported = ", ".join(export for _, export in _EXPORT.findall(code))
        code = _EXPORT.sub(r"\1", _IMPORT.sub(r"const \1 = $\2;", code))
        done[name] = f"const ${name} = (() => {{\n{code}return {{ {exported} }};\n}})();\n"
    return done


def _read(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def _source(inline: str) -> str:
    return f"'sha256-{b64encode(sha256(inline.encode()).digest()).decode()}'"
