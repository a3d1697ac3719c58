"""The files of total stations and levels. Each format's module fills a FieldBook, and knows nothing of networks."""
