"""Labels that something might take for code, markup, a formula or mathematics."""

SCRIPT = "<script>alert(1)</script>"
LABELS = [
    "=1+1",
    SCRIPT,
    'it\'s "q" \\n\\ %s',
    "$x$ $\\bad{",
    "高さ Высота ⌀ ارتفاع",
    "=2>1",
    "1/2 mm",
]
TWO_LINES = "=first\n<b>second</b>"
