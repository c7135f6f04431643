// Lets Node run the scripts in this folder that are written in TypeScript: node -r <this> script.ts

const { readFileSync } = require('node:fs')
const ts = require('typescript')

require.extensions['.ts'] = (module, fileName) => {
  const compilerOptions = { module: 'commonjs', target: 'es2023', esModuleInterop: true }
  const source = readFileSync(fileName, 'utf8')
  module._compile(ts.transpileModule(source, { compilerOptions, fileName }).outputText, fileName)
}
