"""The report's style, for the screen and for paper."""

CSS = """
@page { margin: 16mm 16mm 18mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
html { background: #fff; -webkit-print-color-adjust: exact; print-color-adjust: exact; }
body { font: 9.5pt/1.4 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c2733;
  margin: 0; overflow-wrap: break-word; }
@media screen { body { font-size: 11pt; max-width: 900px; margin: 2.5em auto; padding: 0 1.5em; } }
h1 { font-size: 2.1em; line-height: 1.15; margin: 0.1em 0 0.15em; }
h2 { font-size: 1.35em; color: #1d5c9c; border-bottom: 1.5px solid #1d5c9c; margin: 1.6em 0 0.6em; }
h3 { font-size: 1.1em; margin: 1.2em 0 0.3em; }
h4 { font-size: 0.92em; color: #55616e; margin: 0.8em 0 0.2em; }
h2, h3, h4 { break-after: avoid; }
tr, figure, li, .whole, .pair, .headline { break-inside: avoid; }
p, ul { margin: 0.45em 0; }
ul { padding-left: 1.3em; }
li { margin: 0.2em 0; }
.small, figcaption, .caption { font-size: 0.88em; color: #55616e; }
.caption { text-transform: uppercase; letter-spacing: 0.06em; }
.headline { background: #eef4fb; border-left: 5px solid #1d5c9c; padding: 0.8em 1.2em 0.5em;
  margin: 1.2em 0; }
.figure { font-size: 2.4em; font-weight: bold; line-height: 1.25; }
.verdict, .bad { font-weight: bold; color: #b3261a; }
.met { color: #1b6e3a; }
.unproven { color: #8a5a00; }
.caution { background: #fff4d1; border-left: 3px solid #d9a514; padding: 0.35em 0.7em; }
table { border-collapse: collapse; width: 100%; margin: 0.5em 0; font-size: 0.94em; }
th { text-align: left; color: #55616e; border-bottom: 1.2px solid #8894a1; }
th, td { padding: 0.25em 0.5em; }
td { border-bottom: 1px solid #e0e5ea; white-space: pre-wrap; overflow-wrap: anywhere; }
.callouts td:nth-child(2), .index { white-space: nowrap; }
.items { table-layout: fixed; }
.items th:nth-child(1) { width: 27%; }
.items th:nth-child(2) { width: 13%; }
.items th:nth-child(3) { width: 21%; }
.items td { vertical-align: top; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.index { width: 2.2em; font-weight: bold; }
.facts td:first-child { color: #55616e; white-space: nowrap; width: 30%; }
.bars { margin: 0; }
.bars td { border: 0; padding: 0.1em 0.5em; }
.bars .number { width: 4.5em; }
.track { width: 40%; }
.bar { height: 0.85em; background: #eda63f; }
.below { background: #6fa3d8; }
.pair, .split { display: table; table-layout: fixed; width: 100%; }
.pair > *, .split > * { display: table-cell; vertical-align: middle; }
.pair > * { vertical-align: bottom; }
.split > :first-child { width: 60%; }
figcaption, .legend { text-align: center; }
img { display: block; width: 100%; }
.view { position: relative; }
.balloons { position: absolute; left: 0; top: 0; width: 100%; height: 100%; }
.frame { display: block; }
.key { display: inline-block; margin: 0 0.6em; }
.swatch { display: inline-block; width: 0.8em; height: 0.8em; margin-right: 0.4em;
  border: 1px solid #55616e; }
"""
