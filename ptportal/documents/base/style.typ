#let data = json("data.json")
#let fonts = ("Source Sans Pro", "Noto Sans CJK JP", "DejaVu Sans Mono", "Libertinus Serif")
#let ink = rgb("#1f2937")
#let muted = rgb("#59616e")
#let rule = rgb("#d5d9df")
#let navy = rgb("#17406f")
#let pale = rgb("#edf2f8")
#let red = rgb("#b3261e")

// Sets the subscripts of σpt, s_R and their like.
#let symbols(body) = {
  show regex("σpt|\b[su]_[A-Za-z]\b"): it => {
    let letters = it.text.replace("_", "").clusters()
    [#letters.first()#sub(typographic: false, size: 0.72em, baseline: 0.18em, letters.slice(1).join())]
  }
  body
}
