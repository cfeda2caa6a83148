-- What a user does in `store.eps`. Neovim exits with status 1 if any step fails.

local PATIENCE_MS = 60000

---@param what string
---@param holds fun(): boolean
local function await(what, holds)
  assert(vim.wait(PATIENCE_MS, holds), what)
end

---@param method string
---@param params table
---@return table
local function ask(method, params)
  params.textDocument = { uri = vim.uri_from_bufnr(0) }
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE_MS)))
  return assert(answer.result, method)
end

local function session()
  vim.api.nvim_buf_set_lines(0, 4, 4, true, { 'def more() = { "😀"; File.raed }' })
  await("the misspelt operation is reported", function()
    return #vim.diagnostic.get(0) == 1
  end)
  local found = vim.diagnostic.get(0)[1]
  assert(vim.fn.getline(5):sub(found.col + 1, found.end_col) == "raed", "it is underlined")
  vim.api.nvim_buf_set_lines(0, 4, 5, true, {})
  await("the error goes", function()
    return #vim.diagnostic.get(0) == 0
  end)

  local hover = ask("hover", { position = { line = 3, character = 5 } })
  assert(hover.contents.value:find("File.read(1,1)", 1, true), "hover shows the least label")

  local at = { line = 1, character = 0 }
  local actions = ask("codeAction", { range = { start = at, ["end"] = at }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  vim.cmd("write")
end

local is_done, fault = pcall(session)
io.stderr:write(fault or "")
vim.cmd(is_done and "qall!" or "cquit")
