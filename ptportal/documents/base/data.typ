// What compiler.py hands over, after its two slashes. Only a document's own template imports it, so that the rest is reused.
#let data = json(read("data.json", encoding: none).slice(2))
