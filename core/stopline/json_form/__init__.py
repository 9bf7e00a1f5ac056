"""The API's JSON, to and from the library's objects. The service reads values with this too."""
