// Run by check-editors: the grammar named by the argument, in the tokeniser that VS Code uses.
const assert = require("assert");
const fs = require("fs");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const LINE = "equation time: div(k1 * ∇T) = 1d-3 * u.x # on all";
const EXPECTED = {
  equation: "keyword.control.pde",
  div: "support.function.pde",
  "∇": "keyword.operator.pde",
  "1d-3": "constant.numeric.pde",
  x: "variable.other.property.pde",
  "# on all": "comment.line.number-sign.pde",
  " time: ": "source.pde",
  "(k1 ": "source.pde",
};

async function main() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => JSON.parse(fs.readFileSync(process.argv[2], "utf8")),
  });
  const { tokens } = (await registry.loadGrammar("source.pde")).tokenizeLine(LINE, textmate.INITIAL);
  const scopes = new Map(tokens.map((token) => [LINE.slice(token.startIndex, token.endIndex), token.scopes.at(-1)]));
  for (const [text, scope] of Object.entries(EXPECTED)) {
    assert.equal(scopes.get(text), scope, text);
  }
  console.log("VS Code: the grammar gives the expected scopes");
}

main();
