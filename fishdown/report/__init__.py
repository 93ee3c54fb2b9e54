"""Reports: single HTML files that open offline. `page` builds one; the other files fill that of a run."""
