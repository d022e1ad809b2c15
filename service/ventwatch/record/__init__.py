"""A site's record as a whole: its history, its minutes, and the excursions that follow from them."""
