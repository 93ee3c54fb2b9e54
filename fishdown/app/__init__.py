"""The browser app. Each page has its computations, which run on workers, apart from its layout."""
