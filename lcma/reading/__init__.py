"""From what the user wrote to models and bridges, with errors that name the place."""
