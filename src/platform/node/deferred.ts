// The parts that most programs never use, each loaded when it is first needed.

import { lazy } from '../../shared/lazy'
import type * as WebBody from '../web/fetch-body'
import type * as WebNetwork from '../web/network'
import type * as Decompress from './compression/decompress'
import type * as FileSystem from './files/files'
import type * as Http2 from './http2/wire'

export const webBody = lazy(() => require('../web/fetch-body') as typeof WebBody)
export const webNetwork = lazy(() => require('../web/network') as typeof WebNetwork)
export const decompressors = lazy(() => require('./compression/decompress') as typeof Decompress)
export const fileSystem = lazy(() => require('./files/files') as typeof FileSystem)
export const http2Wire = lazy(() => require('./http2/wire') as typeof Http2)
