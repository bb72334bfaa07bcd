"""Certificates as a plant's own authority would issue them."""
import subprocess


def openssl(folder, arguments):
    subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True)


def certificate_chain(folder, name):
    """root.pem signs plant.pem, which signs NAME.pem. chain.pem has the last two."""
    def make(subject, more):
        openssl(folder, "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
                        f"-subj /CN={subject} -keyout {subject}.key -out {subject}.pem {more}")
    signs = "-addext keyUsage=critical,keyCertSign"
    make("root", signs)
    make("plant", f"-CA root.pem -CAkey root.key {signs}")
    make(name, "-CA plant.pem -CAkey plant.key -addext basicConstraints=CA:FALSE "
               f"-addext subjectAltName=DNS:{name}")
    chain = (folder / f"{name}.pem").read_text() + (folder / "plant.pem").read_text()
    (folder / "chain.pem").write_text(chain)
