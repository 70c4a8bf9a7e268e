"""Private: checks of routes, plans and a pricer's claims, by code that no solver shares."""
