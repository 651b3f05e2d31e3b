"""Results for people to read: summaries, pictures and the web map."""
