// Strips the types for jest. `npm run test:slow` checks them, once for all files.

const { transformSync } = require('esbuild')

exports.process = (source, sourcefile) =>
  transformSync(source, {
    sourcefile,
    loader: 'ts',
    format: 'cjs',
    target: 'es2023',
    sourcemap: 'both',
    supported: { 'dynamic-import': false },
  })
