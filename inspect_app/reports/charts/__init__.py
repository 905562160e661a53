"""One Altair definition a chart, for pages and PDFs alike."""
