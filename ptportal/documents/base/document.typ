// The page frame. Its text is 480 pt wide, as plots.py expects.
#import "data.typ": data
#import "style.typ": *
#import "blocks.typ": render

#let frame = data.frame
#set document(title: frame.title, author: frame.author)
#set text(font: fonts, size: 10pt, fill: ink, lang: "en", region: "GB", hyphenate: false)
#set par(leading: 0.62em, spacing: 1.15em)
#set list(indent: 2pt, spacing: 0.8em, tight: false)
#set page(
  paper: "a4",
  margin: (x: (210mm - 480pt) / 2, top: 58pt, bottom: 56pt),
  header: if not data.is_sheet {
    set text(size: 8pt, fill: muted)
    context if here().page() > 1 [#frame.header #h(1fr) #frame.issuer]
  },
  footer: {
    set text(size: 8pt, fill: muted)
    grid(
      columns: (1fr, auto),
      column-gutter: 12pt,
      inset: (top: 5pt),
      grid.hline(stroke: 0.3pt + rule),
      frame.footer,
      if data.is_sheet [Page 1 of 1] else { context [Page #here().page() of #counter(page).final().first()] },
    )
  },
  foreground: if frame.watermark != "" {
    rotate(-50deg, text(size: 120pt, weight: "bold", fill: red.transparentize(90%), frame.watermark))
  },
)
#show heading: set text(fill: navy, weight: "semibold")
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 1): set block(above: 22pt, below: 11pt)
#show heading.where(level: 2): set text(size: 11.5pt)
#show heading.where(level: 2): set block(above: 16pt, below: 9pt)
#show outline.entry.where(level: 1): set block(above: 0.95em)
#show outline.entry.where(level: 1): set text(weight: "semibold")
#set outline.entry(fill: text(weight: "regular", fill: muted, repeat(gap: 0.25em)[.]))

#data.blocks.map(render).join()
