"""Files to and from the value objects of osnowa.geodesy. Gon, cc and millimetres live here."""
