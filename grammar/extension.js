// Makes this folder a VS Code extension, which starts `cedant lsp`.
const { languages, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

exports.activate = (context) => {
  languages.setLanguageConfiguration("cedant", {
    comments: { lineComment: "#" },
    brackets: [["{", "}"], ["[", "]"], ["(", ")"]],
  });
  const server = { command: workspace.getConfiguration("cedant").get("path"), args: ["lsp"] };
  const client = new LanguageClient("Cedant", server, { documentSelector: ["cedant"] });
  context.subscriptions.push(client);
  return client.start();
};
