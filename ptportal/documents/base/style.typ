#let fonts = ("Source Sans Pro", "Noto Sans CJK JP", "DejaVu Sans Mono", "Libertinus Serif")
#let ink = rgb("#1f2937")
#let muted = rgb("#59616e")
#let rule = rgb("#d5d9df")
#let navy = rgb("#17406f")
#let pale = rgb("#edf2f8")
#let red = rgb("#b3261e")

// Whether a block stays with what follows it.
#let leads(it) = it.at("leads", default: false)

// Begins a caption, and notes it for the lists of figures and tables.
#let captioned(number, caption) = {
  [#metadata((number: number, caption: caption))<caption>]
  text(size: 8.5pt)[#text(weight: "semibold", fill: navy, number) #h(0.3em) #caption]
}

// Sets the subscripts of σpt, s_R and their like.
#let symbols(body) = {
  show regex("σpt|\b[su]_[A-Za-z]\b"): it => {
    let letters = it.text.replace("_", "").clusters()
    [#letters.first()#sub(typographic: false, size: 0.72em, baseline: 0.18em, letters.slice(1).join())]
  }
  body
}
