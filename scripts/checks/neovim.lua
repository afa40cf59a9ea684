-- Run by check-editors, with the starter model open.
local function find(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0, pattern)
end

local function group(pattern)
  find(pattern)
  return vim.fn.synIDattr(vim.fn.synID(vim.fn.line("."), vim.fn.col("."), true), "name")
end

local function ask(method, pattern)
  find(pattern)
  local place = vim.lsp.util.make_position_params(0, "utf-16")
  local _, reply = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, place, 30000)))
  return reply.result
end

local function await_errors(count)
  assert(vim.wait(30000, function()
    return #vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) == count
  end), "diagnostics")
end

local passed, fault = pcall(function()
  assert(vim.bo.filetype == "pde", vim.bo.filetype)
  assert(group("^boundary") == "pdeStatement" and group("grad(") == "pdeFunction", "highlighting")
  assert(group("0\\.6") == "pdeNumber" and group("# the") == "pdeComment", "highlighting")

  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "report wrong = mean(Temperature)" })
  await_errors(1)
  vim.api.nvim_buf_set_lines(0, -2, -1, true, {})
  await_errors(0)
  assert(ask("hover", "grad(").contents.value:find("a vector with 2 components"), "hover")
  assert(ask("definition", "cooling \\* T").range.start.line == 3, "definition")
  assert(#ask("completion", "cooling \\* T") > 50, "completion")
end)
io.stdout:write(passed and "Neovim: highlighting, diagnostics, hover, definition and completion\n" or fault .. "\n")
vim.cmd(passed and "quitall!" or "cquit")
