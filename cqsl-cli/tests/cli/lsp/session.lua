-- Does what a user would, through Neovim's own client, and prints what it saw as JSON.

-- Only so that the test fails where it would hang.
local PATIENCE = 120000
local util = vim.lsp.util

local function await(what, holds)
  assert(vim.wait(PATIENCE, holds, 5), "waited in vain for " .. what)
end

local function ask(method, params)
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE)))
  return assert(response.result, method .. ": " .. vim.inspect(response))
end

local function whole()
  local range = { start = { line = 0, character = 0 }, ["end"] = { line = vim.fn.line("$"), character = 0 } }
  return { textDocument = util.make_text_document_params(), range = range, context = { diagnostics = {} } }
end

local function at(piece)
  assert(vim.fn.search("\\V" .. piece, "cw") > 0, piece)
  return util.make_position_params(0, "utf-16")
end

local function act(kind)
  local params = whole()
  params.context.only = { kind }
  util.apply_workspace_edit(ask("codeAction", params)[1].edit, "utf-16")
end

local function underlined()
  await("an error", function() return #vim.diagnostic.get(0) > 0 end)
  local first = vim.diagnostic.get(0)[1]
  return vim.fn.getline(first.lnum + 1):sub(first.col + 1, first.end_col)
end

local function session()
  local seen = {}
  vim.cmd("edit main.rs")
  seen.in_rust = underlined()

  vim.cmd("edit " .. vim.fn.fnameescape("größe 𝄞.cqsl"))
  seen.underlined = underlined()
  act("quickfix")
  await("the error to go", function() return #vim.diagnostic.get(0) == 0 end)

  -- Unless a client can be told to ask again, this waits for the proof.
  await("a hint", function()
    seen.hint = (ask("inlayHint", whole())[1] or {}).label
    return seen.hint ~= nil
  end)
  await("a value", function()
    local found, hover = pcall(ask, "hover", at("for i"))
    seen.hover = found and hover.contents.value
    return found
  end)
  seen.symbol = ask("documentSymbol", whole())[1].name
  util.jump_to_location(ask("definition", at("längen {")), "utf-16")
  seen.definition = vim.fn.getline("."):sub(vim.fn.col("."))

  act("refactor")
  util.apply_text_edits(ask("formatting", util.make_formatting_params()), vim.fn.bufnr(), "utf-16")
  vim.cmd("write")
  io.stdout:write(vim.fn.json_encode(seen))
end

local succeeded, fault = xpcall(session, debug.traceback)
if not succeeded then io.stderr:write(fault) end
vim.cmd(succeeded and "qall!" or "cquit")
