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

#let sides = (left: (left, 0), center: (center, 0.5), right: (right, 1))

#let lettering(it, width) = {
  let (side, share) = sides.at(it.align)
  let body = text(size: it.size * 1pt, it.text)
  if it.bold { body = text(weight: "semibold", fill: black, body) }
  let (x, y, middle) = (it.x * 1pt, it.y * 1pt, it.size * 0.33pt)
  if it.angle == 0 { return place(top + side, dx: x - share * width, dy: y - middle, body) }
  body = place(top + side, dx: -share * width, dy: -middle, body)
  place(dx: x, dy: y, rotate(it.angle * 1deg, origin: top + left, block(width: width, height: 0pt, body)))
}

#let plot(it) = box(width: it.width * 1pt, height: it.height * 1pt, {
  set text(fill: muted)
  it.paths.map(path).join()
  it.texts.map(each => lettering(each, it.width * 1pt)).join()
})
