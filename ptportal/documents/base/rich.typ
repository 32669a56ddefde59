// The blocks that rich.py writes. A user's characters are only ever strings here.
#import "style.typ": *

#let span(it) = {
  let body = text(it.text)
  let script = it.at("script", default: none)
  if script == "sub" { body = sub(typographic: false, size: 0.72em, baseline: 0.18em, body) }
  if script == "super" { body = super(typographic: false, size: 0.72em, baseline: -0.36em, body) }
  if "italic" in it { body = text(style: "italic", body) }
  if "bold" in it { body = text(weight: "bold", body) }
  if "link" in it { body = link(it.link, text(fill: navy, underline(body))) }
  body
}

#let spans(line) = [#line.map(span).join()]

#let title(it) = captioned(it.number, spans(it.spans))

#let pasted-table(it) = block(breakable: it.breaks, sticky: leads(it), above: 13pt, below: 13pt, width: 100%, {
  set par(leading: 0.45em)
  if it.number != "" { block(sticky: true, below: 6pt, title(it)) }
  set text(size: it.size * 1pt)
  table(
    columns: it.widths.map(width => width * 1pt),
    align: it.numeric.map(numeric => if numeric { right } else { left }),
    inset: (x: 3pt, y: 3.7pt),
    stroke: (x: none, top: none, bottom: 0.3pt + rule),
    table.header(repeat: it.repeats, ..it.rows.first().map(cell => table.cell(
      fill: pale,
      stroke: (y: 0.5pt + navy),
      text(weight: "semibold", fill: navy, spans(cell)),
    ))),
    ..it.rows.slice(1).map(row => row.map(spans)).flatten(),
  )
})

#let rich(it) = if it.kind == "heading" {
  show heading.where(level: 3): set text(size: 10.5pt)
  show heading.where(level: 4): set text(size: 10pt, style: "italic")
  heading(level: it.level, spans(it.spans))
} else if it.kind == "item" {
  block(sticky: leads(it), spacing: 0.9em, pad(left: it.depth * 18pt, grid(
    columns: (auto, 1fr),
    box(width: calc.max(18pt, it.marker.clusters().len() * 5.5pt + 3pt), inset: (left: 2pt), it.marker),
    spans(it.spans),
  )))
} else if it.kind == "table" {
  pasted-table(it)
} else if it.kind == "picture" {
  block(sticky: leads(it), above: 13pt, below: 13pt, width: 100%, {
    if it.number != "" { block(sticky: true, below: 6pt, title(it)) }
    align(center, image(it.file, width: it.width * 1pt, alt: it.alt))
  })
} else { block(sticky: leads(it), par(spans(it.spans))) }
