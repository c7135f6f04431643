// Moves 2 GiB in one of four ways, and prints the time and the peak memory as JSON.

const { statSync } = require('node:fs')
const { pipe } = require('fp-ts/function')
const TE = require('fp-ts/TaskEither')
const ua = require('./built.cjs')
const peakMemory = require('../support/peak-memory.cjs')

const { way, url, path, copy, size } = JSON.parse(process.argv[2])

function* pieces() {
  for (let sent = 0; sent < size; sent += 65536) yield Buffer.alloc(65536, 1)
}

const count = (response) => async () => {
  let bytes = 0
  for await (const piece of response.body) bytes += piece.length
  return TE.right(bytes)()
}

const upload = (withBody) =>
  pipe(
    ua.PUT(url),
    withBody,
    ua.send,
    TE.map((response) => Number(ua.Response.text(response))),
  )

/** Each gives the number of bytes that arrived. */
const ways = {
  download: pipe(
    ua.GET(url),
    ua.download(copy),
    TE.map(() => statSync(copy).size),
  ),
  'sendStream, gzipped': pipe(ua.GET(`${url}/gzip`), ua.sendStream(count)),
  withFile: upload(ua.withFile(path)),
  withStream: upload(ua.withStream(pieces)),
}

const start = performance.now()
ways[way]().then((result) => {
  if (result.right !== size) throw result.left ?? new Error(`${result.right} bytes arrived`)
  console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, memory: peakMemory() }))
})
