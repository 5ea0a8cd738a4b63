from rispp._cli import main

main()
