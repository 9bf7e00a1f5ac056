"""The container's health check: succeeds if the service beside it is ready."""

import os
import ssl
import sys
from http.client import HTTPConnection, HTTPSConnection


def main() -> None:
    port = int(os.environ.get("STOPLINE_PORT") or 8000)
    connection = HTTPConnection("127.0.0.1", port, timeout=4)
    if os.environ.get("STOPLINE_TLS_CERT_FILE"):
        # The certificate names the public host, and nothing is sent that needs protecting.
        context = ssl.create_default_context()
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        connection = HTTPSConnection("127.0.0.1", port, timeout=4, context=context)
    try:
        connection.request("GET", "/ready")
        sys.exit(connection.getresponse().status != 200)
    except OSError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
