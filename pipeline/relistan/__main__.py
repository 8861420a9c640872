from relistan.cli import main

main()
