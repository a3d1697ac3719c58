"""The mathematics: arrays in, arrays out. Metres and radians, in each network's own axes."""
