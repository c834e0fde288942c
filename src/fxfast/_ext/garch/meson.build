modules = ['fit', 'process', 'recursion']
