from h2epec.cli import main

main()
