// A large download with a progress bar. The argument names the file to write.

import { log } from 'fp-ts/Console'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { download, GET, type Progress, withProgress, withTimeouts } from 'fp-useragent'
import { runWithServer } from './server'

const [path = 'build/large.bin'] = process.argv.slice(2)

const bar = ({ bytes, total }: Progress) => {
  const size = `${Math.floor(bytes / 2 ** 20)} MiB`
  return total ? `[${'#'.repeat((bytes / total) * 32).padEnd(32)}] ${size}` : size
}

let shown = ''

const draw = (progress: Progress) => {
  const line = bar(progress)
  if (line !== shown) process.stderr.write(`\r${(shown = line)}`)
}

void runWithServer((base) =>
  pipe(
    GET(`${base}/large.bin`),
    withProgress(draw),
    // A large file may take any time, so long as it keeps coming.
    withTimeouts({ idle: 10_000 }),
    download(path),
    TE.tapIO(({ timings }) => log(`\nSaved ${path} in ${Math.round(timings.total)} ms`)),
  ),
)
