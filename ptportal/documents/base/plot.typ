// Draws what plots.py has laid out. Lengths are points from the top left.
#import "style.typ": muted

#let path(style) = place(curve(
  fill: if style.fill != none { rgb(style.fill) },
  stroke: if style.stroke != none {
    (paint: rgb(style.stroke), thickness: style.width * 1pt, dash: style.dash, cap: style.cap)
  },
  ..style.steps.map(((draws, x, y)) => if draws { curve.line((x * 1pt, y * 1pt)) } else {
    curve.move((x * 1pt, y * 1pt))
  }),
))

#let sides = (left: (left, 0pt), center: (center, -150pt), right: (right, -300pt))

#let lettering(it) = {
  let (side, shift) = sides.at(it.align)
  let body = text(size: it.size * 1pt, it.text)
  if it.bold { body = text(weight: "semibold", fill: black, body) }
  body = place(dx: shift, dy: -6pt, box(width: 300pt, height: 12pt, align(side + horizon, body)))
  if it.angle != 0 { body = rotate(it.angle * 1deg, origin: top + left, box(width: 0pt, height: 0pt, body)) }
  place(dx: it.x * 1pt, dy: it.y * 1pt, body)
}

#let plot(it) = box(width: it.width * 1pt, height: it.height * 1pt, {
  set text(fill: muted)
  it.paths.map(path).join()
  it.texts.map(lettering).join()
})
