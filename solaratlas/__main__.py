from solaratlas.cli import main

main()
