"""The web edition: static pages made from the saved notebooks. docs/web.md describes it."""


class SiteError(Exception):
    """The site cannot be built, for a reason that the message gives."""
