"""SINEX 2: the estimated positions of stations, with their covariance."""
