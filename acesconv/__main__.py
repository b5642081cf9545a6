from acesconv.cli.main import main

main()
