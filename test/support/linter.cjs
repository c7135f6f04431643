// Answers each message with the rules that its code would break in its file.

const { ESLint } = require('eslint')

const eslint = new ESLint()

process.on('message', async ({ filePath, code }) => {
  const [{ messages }] = await eslint.lintText(code, { filePath })
  // Later cases must see the file as it is.
  await eslint.lintFiles([filePath])
  process.send(messages.map(({ ruleId }) => ruleId))
})
