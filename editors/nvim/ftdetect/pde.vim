" `set` rather than `setfiletype`, as the editor's own rule takes .pde for an Arduino sketch.
autocmd BufRead,BufNewFile *.pde set filetype=pde
