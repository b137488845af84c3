local cqsl
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.cqsl", "*.rs" },
  callback = function(event)
    if event.file:match("%.cqsl$") then vim.bo[event.buf].filetype = "cqsl" end
    cqsl = cqsl or vim.lsp.start_client({ name = "cqsl", cmd = { "cqsl", "lsp" } })
    vim.lsp.buf_attach_client(event.buf, cqsl)
  end,
})
