"""The steps of routing and of checking a site, in order. Start reading in `routing`."""
