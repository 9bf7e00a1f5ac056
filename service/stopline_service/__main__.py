from stopline_service.cli import main

main()
