// What nginx serves to the benchmark.

import { gzipSync } from 'node:zlib'
import { startNginx } from '../support/daemons'

const records = (bytes: number) => {
  const record = (id: number) => ({ id, name: `user ${(id * 7919) % 10007}`, score: id * 1.618 })
  const text = JSON.stringify(Array.from({ length: Math.ceil(bytes / 30) }, (_, id) => record(id)))
  return Buffer.from(text.slice(0, bytes))
}

/** The bodies that the clients must end up with. */
export const bodies = {
  small: records(1024),
  medium: records(64 * 1024),
  large: Buffer.alloc(16 * 2 ** 20, records(9973)),
  accepted: Buffer.from('{"ok":true}'),
}

export const posted = { id: 7, tags: ['a', 'b'], text: 'x'.repeat(989) }

const users = Array.from({ length: 24 }, (_, id) => ({
  id,
  name: `User ${(id * 7919) % 10007}`,
  email: `user${id}@example.test`,
  active: id % 3 > 0,
  score: id * 1.5,
}))

const data = Array.from({ length: 20_000 }, (_, index) =>
  JSON.stringify({ index, delta: 'a word' }),
)

const paragraph =
  '<p class="text">The café is open — come in, and <a href="/menu?day=1">read the menu</a> while you wait for a table by the window.</p>\n'
const page = `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Menu</title></head>\n${paragraph.repeat(830)}`

/** The files for everyday work, each with the number that its reader must find. */
export const documents = {
  'users.json': { text: JSON.stringify(users), answer: users.length - 1 },
  events: {
    text: [...data, '[DONE]'].map((one) => `data: ${one}\n\n`).join(''),
    answer: data.join('').length,
  },
  'page.html': { text: page, answer: page.length },
}

/** With the eight that nginx adds, an answer has twenty headers. */
const apiHeaders = Object.entries({
  'Cache-Control': 'public, max-age=3600',
  Vary: 'Accept-Encoding',
  'Access-Control-Allow-Origin': '*',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
  'Referrer-Policy': 'strict-origin-when-cross-origin',
  'Strict-Transport-Security': 'max-age=31536000; includeSubDomains',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
  'X-RateLimit-Limit': '5000',
  'X-RateLimit-Remaining': '4999',
  'X-RateLimit-Reset': '1800000000',
  'X-Request-Id': '$request_id',
}).map(([name, value]) => `add_header ${name} "${value}";`)

const cookies = Array.from({ length: 20 }, (_, n) => `name${n}=${'v'.repeat(24)}${n}`)

// The medium body is compressed beforehand, or nginx would be the limit. SSI makes it chunked.
const site = `
  keepalive_requests 1000000000; open_file_cache max=16; tcp_nodelay on;
  location ~ ^/(users.json|events|page.html)$ { default_type text/event-stream; ${apiHeaders.join(' ')} }
  location = /large { sendfile on; }
  location = /medium { ssi on; ssi_types *; add_header Content-Encoding gzip; }
  location = /accepted { default_type application/json; return 200 '${bodies.accepted}'; }
  location = /login { ${cookies.map((one) => `add_header Set-Cookie "${one}";`).join(' ')} return 204; }
  location = /private { if ($http_cookie != "${cookies.join('; ')}") { return 403; } }`

export const startSite = (prefix: string[]) => {
  const { small, medium, large } = bodies
  const texts = Object.fromEntries(
    Object.entries(documents).map(([name, { text }]) => [name, text]),
  )
  return startNginx(
    site,
    { ...texts, small, private: small, medium: gzipSync(medium), large },
    prefix,
  )
}
