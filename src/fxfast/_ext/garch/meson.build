modules = ['fit', 'parts', 'process', 'recursion']
