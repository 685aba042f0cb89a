"""The classic propagators, one to a file. Each is a `DomainFilter`."""
