// Starts `spdsl lsp` for .pde files.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("spdsl").get("path"), args: ["lsp"] };
  client = new LanguageClient("spdsl", server, { documentSelector: [{ language: "pde" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
