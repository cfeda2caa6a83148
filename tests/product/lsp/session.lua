-- What a user does in `store.eps`, or in `price.ts`. Neovim exits with status 1 if any step fails.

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

---@param count integer
local function await_diagnostics(count)
  await(count .. " diagnostics are shown", function()
    return #vim.diagnostic.get(0) == count
  end)
end

---@return string
local function underlined()
  local found = vim.diagnostic.get(0)[1]
  return vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)
end

---@param at { line: integer, character: integer }
local function take_first_fix(at)
  local actions = ask("codeAction", { range = { start = at, ["end"] = at }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
  vim.cmd("write")
end

local function eps()
  vim.api.nvim_buf_set_lines(0, 4, 4, true, { 'def more() = { "😀"; File.raed }' })
  await_diagnostics(1)
  assert(underlined() == "raed", "the misspelt operation is underlined")
  vim.api.nvim_buf_set_lines(0, 4, 5, true, {})
  await_diagnostics(0)

  local hover = ask("hover", { position = { line = 3, character = 5 } })
  assert(hover.contents.value:find("File.read(1,1)", 1, true), "hover shows the least label")
  take_first_fix({ line = 1, character = 0 })
end

local function typescript()
  vim.api.nvim_buf_set_lines(0, 4, 5, true, { '  return ["😀", convert(net)];' })
  await_diagnostics(1)
  assert(underlined() == "convert(net)", "the call that breaks the label is underlined")

  local hover = ask("hover", { position = { line = 3, character = 17 } })
  assert(hover.contents.value:find("uses +Net.connect"), "hover shows the effect")
  local steps = vim.lsp.buf_request_sync(0, "workspace/executeCommand", ask("codeLens", {})[1].command, PATIENCE_MS)
  assert(steps[1].result[#steps[1].result].location.uri:find("money.ts$"), "the lens leads to the chain")
  take_first_fix({ line = 4, character = 17 })
  await_diagnostics(0)
end

local is_done, fault = pcall(vim.fn.expand("%:e") == "eps" and eps or typescript)
io.stderr:write(fault or "")
vim.cmd(is_done and "qall!" or "cquit")
