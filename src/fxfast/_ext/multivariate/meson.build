modules = ['ccc', 'dcc', 'factor']
