"""DNA 3 and DynaML: two syntaxes of the same records of stations and measurements.

`pairs` finds the files. `fixed_width/` and `dynaml/` cut them into the columns of `records`, to which `stations`,
`singles` and `clusters` then give their meaning.
"""
