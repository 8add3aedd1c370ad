"""Text, dates, sorting and files, as the module mmsystem offers them."""
