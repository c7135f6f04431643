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

const cookies = Array.from({ length: 20 }, (_, n) => `name${n}=${'v'.repeat(24)}${n}`)

// The medium body is compressed beforehand, or nginx would be the limit. SSI makes it chunked.
const site = `
  keepalive_requests 1000000000; open_file_cache max=16; tcp_nodelay on;
  location = /large { sendfile on; }
  location = /medium { ssi on; ssi_types *; add_header Content-Encoding gzip; }
  location = /accepted { default_type application/json; return 200 '${bodies.accepted}'; }
  location = /login { ${cookies.map((one) => `add_header Set-Cookie "${one}";`).join(' ')} return 204; }
  location = /private { if ($http_cookie != "${cookies.join('; ')}") { return 403; } }`

export const startSite = (prefix: string[]) => {
  const { small, medium, large } = bodies
  return startNginx(site, { small, private: small, medium: gzipSync(medium), large }, prefix)
}
