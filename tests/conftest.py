def pytest_addoption(parser):
    parser.addoption("--fuzz-rounds", type=int, default=400, help="mutations of each kind of file")
