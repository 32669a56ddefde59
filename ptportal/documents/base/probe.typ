// Fails under PDF/A if no font has the character.
#import "data.typ": data
#import "style.typ": fonts
#text(font: fonts, data)
