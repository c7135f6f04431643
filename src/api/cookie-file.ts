export { load, save } from '../runtime/files/cookie-file'
