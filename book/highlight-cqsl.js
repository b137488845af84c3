// Teaches the highlight.js that mdBook bundles the language of models.
hljs.registerLanguage("cqsl", (/** @type {Record<string, object>} */ modes) => ({
    name: "cqsl",
    keywords: {
        keyword:
            "use uses const fn pred lemma program theorem on for where resource requires ensures decreases by pub " +
            "skip diverge abort if else while invariant atomic thread share frame assert sup inf star in " +
            "loop break continue return await either or ghost all sum total within up_to mean chance",
        type: "int real prob bool set array",
        literal: "emp true false result",
        built_in: "new free uniform any min max pow div count zero convex superlin",
    },
    contains: [
        modes.C_LINE_COMMENT_MODE,
        modes.C_BLOCK_COMMENT_MODE,
        { className: "meta", begin: /#\[/, end: /\]/ },
        { className: "number", begin: /\b\d[\d_]*(\.\d+)?/ },
        { className: "symbol", begin: /\|->|\*\*|-\*|[:+*%-]=/ },
    ],
}));

hljs.registerLanguage("rust-with-models", () => ({
    subLanguage: "rust",
    contains: [{ begin: /chpgcl! \{$/, end: /^\}/, subLanguage: "cqsl", excludeBegin: true, excludeEnd: true }],
}));

// mdBook has been over the page before this script runs.
document.querySelectorAll("code.language-cqsl").forEach((/** @type {Element} */ block) => hljs.highlightBlock(block));
document.querySelectorAll("code.language-rust").forEach((/** @type {Element} */ block) => {
    // Writing a block anew would show its hidden lines.
    if (!block.querySelector(".boring")) block.innerHTML = hljs.highlight("rust-with-models", block.textContent).value;
});
