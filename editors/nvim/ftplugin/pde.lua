-- Starts `spdsl lsp` for .pde files. Set vim.g.spdsl_path if the command is not on the PATH.
vim.bo.commentstring = "# %s"
vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
vim.bo.tagfunc = "v:lua.vim.lsp.tagfunc"
vim.keymap.set("n", "K", vim.lsp.buf.hover, { buffer = true })

local command = vim.g.spdsl_path or "spdsl"
if vim.fn.executable(command) == 0 then
  return
end

local server = { name = "spdsl", cmd = { command, "lsp" } }
if vim.lsp.start then
  vim.lsp.start(server)
else -- Neovim 0.7
  vim.g.spdsl_client = vim.g.spdsl_client or vim.lsp.start_client(server)
  vim.lsp.buf_attach_client(0, vim.g.spdsl_client)
end
