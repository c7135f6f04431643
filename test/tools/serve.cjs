const { once } = require('node:events')
const { createServer } = require('node:http')

// The machine's own proxy must not decide where a test's requests go.
process.env.no_proxy = '*'

/** Listens on loopback until `close` is called, or until the test `t` ends. */
exports.serve = async (t, handler) => {
  const seen = []
  const server = createServer((request, response) => handler(request, response, seen.push(request)))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const close = () => server.close().closeAllConnections()
  t?.after(close)
  const { port } = server.address()
  return { url: `http://127.0.0.1:${port}`, port, seen, close }
}
