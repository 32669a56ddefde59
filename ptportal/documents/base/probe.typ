// Fails under PDF/A if no font has the character.
#import "style.typ": data, fonts
#text(font: fonts, data)
