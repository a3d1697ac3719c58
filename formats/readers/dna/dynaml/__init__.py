"""The syntax of DynaML: the records of DNA as XML."""
