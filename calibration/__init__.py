"""Making models agree with data and with each other."""
