// One function for each kind of block that document.py writes.
#import "style.typ": *
#import "plot.typ": plot
#import "rich.typ": rich

#let sides = (left: left, center: center, right: right)
#let caption(it) = captioned(it.number, symbols(it.caption))
#let small(body) = text(size: 8pt, fill: muted, symbols(body))

#let padding = 3pt // on each side of a cell
#let cap-height = 0.66em

// Insets and rows of unknown height are half of what a table costs. So a row that tables.py knows to have one line
// gets a fixed height, and its plain cells get a space in place of an inset.
#let cells(data, inset) = {
  let (count, at, space) = (data.columns.len(), 0, h(padding))
  let aligns = data.columns.map(column => column.align)
  for it in data.cells {
    let side = aligns.at(calc.rem(at, count))
    let made = if type(it) == str {
      if not data.one_line.at(calc.quo(at, count), default: false) {
        table.cell(inset: inset, align: sides.at(side) + top, it)
      } else if side == "right" { it + space } else if side == "left" { space + it } else { it }
    } else if "band" in it {
      // As a header, it is never stranded at the foot of a page, and is repeated on the next.
      let body = text(weight: "semibold", it.band)
      table.header(level: 2, table.cell(colspan: it.span, inset: inset, fill: rgb("#f5f6f8"), align: left, body))
    } else {
      table.cell(
        colspan: it.span,
        inset: inset,
        fill: if it.fill != none { rgb(it.fill) },
        align: sides.at(if it.align != none { it.align } else { side }) + top,
        text(fill: rgb(it.ink), weight: if it.bold { "semibold" } else { "regular" }, it.text),
      )
    }
    at += if type(it) == str { 1 } else { it.span }
    (made,)
  }
}

#let entry(it) = {
  let mark = align(center + horizon, text(size: 6.5pt, fill: rgb(it.ink), it.mark))
  box[#box(width: 14pt, height: 8pt, baseline: 1.5pt, fill: if it.fill != none { rgb(it.fill) }, mark) #small(it.text)]
}

#let legend(key) = key.map(entry).join([#h(5pt) ])

#let remarks(it) = if it.key.len() > 0 or it.note != "" {
  block(above: 6pt, {
    set par(leading: 0.5em)
    legend(it.key)
    if it.key.len() > 0 and it.note != "" { linebreak() }
    small(it.note)
  })
}

// `title` is in the header, so that a table which runs on has it on each of its pages. What stands `below` is the
// footer, which is never parted from the last row.
#let ruled(it, title, below) = {
  set text(size: it.size * 1pt)
  set par(leading: 0.45em)
  let count = it.columns.len()
  let inset = (x: padding, y: if it.size > 8 { 3.7pt } else { it.size / 7.5 * 2.9pt })
  let across(body, ..inset) = table.cell(colspan: count, align: left, stroke: none, inset: inset.named(), body)
  let first = if title == none { 0 } else { 1 }
  let groups = it.columns.filter(column => "group" in column)
  let heads = if groups.len() > 0 { 2 } else { 1 }
  let heights = it.one_line.map(fixed => if fixed { cap-height + 2 * inset.y } else { auto })
  table(
    columns: it.columns.map(column => column.width * 100%),
    rows: (auto,) * (first + heads) + heights + (auto,),
    align: it.columns.map(column => sides.at(column.align) + horizon),
    inset: 0pt,
    stroke: (x: none, top: none, bottom: 0.3pt + rule),
    ..it.columns.enumerate().filter(((_, column)) => "ruled" in column).map(((x, _)) => table.vline(
      x: x, start: first, end: first + heads + heights.len(), stroke: 0.5pt + if heads > 1 { rule } else { navy },
    )),
    table.header(
      ..if title != none { (across(title, bottom: 6pt),) },
      ..groups.map(column => table.cell(
        colspan: column.span,
        inset: (..inset, bottom: 0pt),
        fill: pale,
        align: center + bottom,
        stroke: (top: 0.5pt + navy, bottom: none),
        text(weight: "semibold", fill: navy, column.group),
      )),
      ..it.columns.map(column => table.cell(
        inset: inset,
        fill: pale,
        align: sides.at(column.align) + bottom,
        stroke: (top: if heads == 1 { 0.5pt + navy }, bottom: 0.5pt + navy),
        text(weight: "semibold", fill: navy, symbols(column.title)),
      )),
    ),
    ..cells(it, inset),
    ..if below != none { (table.footer(repeat: false, across(below, top: 6pt)),) },
  )
}

#let data-table(it) = block(breakable: it.breaks, sticky: leads(it), above: 13pt, below: 13pt, width: 100%, {
  if it.breaks and it.key.len() > 0 {
    ruled(it, caption(it) + block(above: 6pt, legend(it.key)), remarks((key: (), note: it.note)))
  } else { ruled(it, caption(it), remarks(it)) }
})

#let lead-in(it) = block(sticky: true, above: 13pt, below: 6pt, grid(
  columns: (1fr, auto),
  column-gutter: 10pt,
  align: bottom,
  text(size: 9.5pt, weight: "semibold", it.title),
  small(it.remark),
))

#let panel(it) = block(breakable: it.breaks, sticky: it.leads, above: 6pt, below: if it.leads { 4pt } else { 12pt }, {
  ruled(it, none, remarks((key: (), note: it.note)))
})

#let strip(it) = block(breakable: false, sticky: it.leads, above: 4pt, below: 6pt, width: 100%, {
  stack(dir: ltr, ..it.plots.map(plot))
  if it.key.len() > 0 { block(above: 1pt, par(leading: 0.3em, legend(it.key))) }
})

#let plots(it) = block(breakable: it.rows.len() > 2, sticky: leads(it), above: 13pt, below: 13pt, width: 100%, {
  // A figure that may run on has its key under its caption, and so on each of its pages.
  let runs-on = it.rows.len() > 2
  grid(
    row-gutter: 4pt,
    grid.header(pad(bottom: 2pt, caption(it) + if runs-on { remarks(it) })),
    ..it.rows.map(row => grid.cell(breakable: false, stack(dir: ltr, ..row.map(plot)))),
  )
  if not runs-on { remarks(it) }
})

#let facts(rows) = {
  grid(
    columns: (10em, 1fr),
    inset: (y: 0.45em),
    stroke: (_, y) => if y > 0 { (top: 0.3pt + rule) },
    ..rows.map(((name, value)) => (text(fill: muted, symbols(name)), symbols(value))).flatten(),
  )
}

#let notice(it) = block(
  width: 100%,
  inset: 8pt,
  fill: if it.warning { rgb("#fdf0ee") } else { pale },
  stroke: (left: 2pt + if it.warning { red } else { navy }),
  it.text,
)

#let masthead(it) = {
  let issuer = text(size: 1.5em, weight: "semibold", fill: navy, it.issuer)
  if it.logo == none { issuer } else {
    let logo = image(it.logo.file, width: it.logo.width * 1pt, alt: "The provider's logo")
    grid(columns: (1fr, auto), column-gutter: 18pt, align: bottom, issuer, logo)
  }
  block(above: 0.9em, line(length: 100%, stroke: 1.2pt + navy))
  v(it.space * 1em)
  block(text(size: 1.3em, fill: muted, it.kind))
  block(above: 1.2em, text(size: it.size * 1em, weight: "semibold", fill: navy, par(leading: 0.45em, it.title)))
  block(above: 1.4em, text(size: 1.3em, it.subtitle))
  v(it.space * 0.6em)
}

// A caption that is repeated on several pages is listed with the first.
#let captions(kind) = context {
  let found = query(<caption>).filter(it => it.value.number.starts-with(kind)).dedup(key: it => it.value.number)
  if found.len() > 0 {
    heading(level: 2, outlined: false, kind + "s")
    set text(size: 8.5pt)
    grid(
      columns: (auto, 1fr, auto),
      column-gutter: 8pt,
      row-gutter: 4.5pt,
      align: (left, left, right + bottom),
      ..found.map(it => (
        link(it.location(), it.value.number),
        [#it.value.caption #box(width: 1fr, text(fill: muted, repeat(gap: 0.25em)[.]))],
        link(it.location(), str(it.location().page())),
      )).flatten(),
    )
  }
}

#let ending(it) = block(above: 14pt, width: 100%, breakable: false, align(center, {
  if it.note != "" { block(small(it.note)) }
  text(weight: "semibold", fill: navy, it.text)
}))

#let equations = (
  z: $z = (x - X) / sigma_"pt"$,
  z_prime: $z' = (x - X) / sqrt(sigma_"pt"^2 + u(X)^2)$,
  zeta: $zeta = (x - X) / sqrt(u(x)^2 + u(X)^2)$,
  limit: $P_"A" = (x - X) / delta_"E" times 100 thin %$,
  en: $E_"n" = (x - X) / sqrt(U(x)^2 + U(X)^2)$,
  en_correlated: $E_"n" = (x - X) / (2 sqrt((1 - 2 w) u(x)^2 + u(X)^2))$,
  zeta_correlated: $zeta = (x - X) / sqrt((1 - 2 w) u(x)^2 + u(X)^2)$,
)

#let formulas(names) = block(sticky: true, above: 1.3em, below: 1.3em, grid(
  columns: names.map(_ => 1fr),
  align: horizon,
  ..names.map(name => math.equation(block: true, equations.at(name).body)),
))

#let render(it) = {
  let kind = it.block
  if kind == "heading" { heading(level: it.level, outlined: it.listed, bookmarked: true, symbols(it.text)) }
  else if kind == "text" { block(sticky: it.leads, par(symbols(it.text))) }
  else if kind == "prose" { block(sticky: leads(it), par(it.text)) }
  else if kind == "rich" { rich(it) }
  else if kind == "large" { block(spacing: 1.8em, text(size: it.size * 1em, weight: "semibold", it.text)) }
  else if kind == "list" { list(..it.items.map(symbols)) }
  else if kind == "equations" { formulas(it.names) }
  else if kind == "table" { if it.halved { columns(2, gutter: 14pt, data-table(it)) } else { data-table(it) } }
  else if kind == "plots" { plots(it) }
  else if kind == "lead-in" { lead-in(it) }
  else if kind == "panel" { panel(it) }
  else if kind == "strip" { strip(it) }
  else if kind == "facts" { block(breakable: it.breaks, sticky: it.leads and not it.breaks, facts(it.rows)) }
  else if kind == "notice" { notice(it) }
  else if kind == "masthead" { masthead(it) }
  else if kind == "contents" { outline(title: "Contents", depth: 2, indent: 1.2em) }
  else if kind == "captions" { captions("Figure") + captions("Table") }
  else if kind == "page" { pagebreak(weak: true) }
  else if kind == "end" { ending(it) }
  else if kind == "sheet" and not it.shrinks { text(size: it.size * 1pt, it.blocks.map(render).join()) }
  else if kind == "sheet" {
    // Shrinks its text until it fits one page.
    layout(room => {
      let at(size) = block(width: room.width, text(size: size, it.blocks.map(render).join()))
      let size = it.size * 1pt
      while size > 2pt and measure(at(size)).height > room.height { size *= 0.92 }
      at(size)
    })
  } else { panic("unknown block", kind) }
}
