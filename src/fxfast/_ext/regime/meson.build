modules = ['fit', 'hamilton', 'paths']
